"""The FlexSCADA Q5 cloud sync protocol, from the server's side."""
