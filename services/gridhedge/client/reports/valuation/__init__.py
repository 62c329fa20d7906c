"""A valuation's page and workbook."""
