"""Device-to-device links: the algorithms against independent models, on cases that the tests use too."""
