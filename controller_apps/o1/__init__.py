"""The cell driver for O-RAN's O1 interface: the nodes file, its dialects, and NETCONF."""
