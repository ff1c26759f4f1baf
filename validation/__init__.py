"""Problems with known answers. The tests assert them, and `make validation` tabulates them."""
