"""What plugins see: the protocols, and the records that pass between them."""
