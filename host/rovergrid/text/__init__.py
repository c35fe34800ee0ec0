"""Files and text as users hold them: safe reading and writing, columns, CSV cells."""
