"""What all readers share: opening files, telling their format, XML and IRIs."""
