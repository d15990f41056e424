shoal_add_layer(methods BELOW engine BY_FOLDER)
