"""The methods, in a folder for each family. Each module defines its records; `registry` lists them."""
