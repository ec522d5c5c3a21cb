"""See through an editor's work: seed near the optical centre, then grow a map outwards."""
