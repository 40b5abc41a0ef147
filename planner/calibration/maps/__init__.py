"""Reads signal maps as ray tracers, planning tools and operators have them."""
