"""Reading and checking all that a user gives: scenarios, series and curves."""
