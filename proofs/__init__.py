"""The claims of the papers as executable checkers, and the certificate checker."""
