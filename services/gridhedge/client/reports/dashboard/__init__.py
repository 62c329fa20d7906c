"""A read-only web page of live and finished runs."""
