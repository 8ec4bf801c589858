"""SMA's Bluetooth protocol, over a radio or a TCP bridge.

From the wire up: `outer` packets carry `ppp` frames, which carry `inner` packets.
A `link` is one connection, a `channel` pairs requests with replies on it, and the
`client` keeps a net's inverters logged on.
"""
