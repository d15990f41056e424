shoal_add_layer(analysis BELOW methods BY_FOLDER)
