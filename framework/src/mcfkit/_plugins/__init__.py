"""Finding plugins, and the samplers and intervals that the core itself plugs in."""
