shoal_add_layer(model BELOW numerics)
