"""What is stored of a user: profiles and recorded sessions."""
