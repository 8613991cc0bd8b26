"""From files and tables to integer edges: container, dialect, columns, times, filters, ids."""
