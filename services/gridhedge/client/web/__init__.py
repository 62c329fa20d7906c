"""Jobs over HTTP, the page that starts them, and the client of `gridhedge submit`."""
