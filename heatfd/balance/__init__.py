"""The heat balance of each node: what it stores, conducts, generates and takes in through its faces."""
