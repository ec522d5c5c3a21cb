"""A finished job as a document to sign: PDF, the same content as JSON, and CASE/UCO."""
