"""The files of an outlook, of its hindcast, and of the outlooks that were issued before."""
