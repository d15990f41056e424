shoal_add_layer(methods BELOW engine APART mean_field)
