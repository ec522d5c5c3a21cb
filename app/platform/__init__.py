"""What the service stands on: settings, database, files, messaging and HTTP plumbing."""
