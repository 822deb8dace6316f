"""The devices and markets that go beyond the papers, one kind to a file."""
