"""From files as they come to a table as it was read: formats, headers, numbers and stamps."""
