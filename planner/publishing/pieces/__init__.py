"""What reaches the street: work orders, the poster, notices and messages."""
