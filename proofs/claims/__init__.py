"""The claims, by paper. A module lists its `CLAIMS`, `ROWS`, `ERRATA` or `READINGS`."""
