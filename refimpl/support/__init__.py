"""What every package needs: errors, progress and late imports."""
