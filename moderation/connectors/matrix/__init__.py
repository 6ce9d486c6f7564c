"""The connector for Matrix, on matrix-nio."""
