"""NETCONF over SSH or TLS, and the XML of a dialect."""
