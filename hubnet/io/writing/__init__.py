"""Writing designs and tables, whole or not at all."""
