# The settings of the systemd service. docs/configuration.md, which is installed under share/doc/lightloom, has them
# all. Paths are relative to this file, and the user lightloom must be able to read them.

# Your network's file. With none, the controller knows only the packet switches that connect to it.
topology: none

# Nothing listens beyond loopback until you say so.
listen: 127.0.0.1:8080
# listen_tls: {certificate: api.pem, key: api.key}
openflow: 127.0.0.1:6653
# openflow_tls: {certificate: controller.pem, key: controller.key, client_ca: devices.pem}
