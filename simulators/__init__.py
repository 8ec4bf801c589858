"""The four devices on real sockets, for the demo, tests and benchmark."""
