"""Jobs that come by message: taking them in, playing them, and keeping their record."""
