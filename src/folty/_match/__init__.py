"""The methods that find matches, each in a folder with its kernels."""
