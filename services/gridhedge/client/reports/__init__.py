"""Pages, charts, statements and the dashboard, all made from run folders."""
