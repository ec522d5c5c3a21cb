"""How a query's frame may relate to the sensor's, beyond a centred radial map."""
