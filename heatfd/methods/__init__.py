"""The methods. Each module defines its records; `registry` lists them."""
