"""Many photos against some cameras, and the table of what each match found."""
