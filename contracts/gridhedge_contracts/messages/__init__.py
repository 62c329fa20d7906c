"""Commands and events, by the service that answers or sends them."""
