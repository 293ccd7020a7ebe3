"""From a sheet's cells to records of values: blocks, headings, units and totals."""
