"""Switches real cells safely, whatever the protocol: the journal, the guard and consent stand above a cell driver."""
