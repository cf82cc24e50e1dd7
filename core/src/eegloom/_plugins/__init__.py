"""The registry of plugins, and the calls that the core makes to them."""
