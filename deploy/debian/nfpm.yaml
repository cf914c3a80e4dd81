# scripts/dist sets the variables, and fills dist/stage.
name: lightloom
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: net
priority: optional
maintainer: ${MAINTAINER}
description: |
  controller of a packet network and the optical network under it
  Lightloom plans lightpaths, timeslots and packet links, keeps them in a
  ledger, and programs optical, TDM and packet switches over OpenFlow. It has
  a REST API, a dashboard, and emulated devices to try it on.
depends:
  - libc6 (>= ${LIBC})
  - systemd | systemd-standalone-sysusers | systemd-sysusers
suggests:
  - openvswitch-switch
  - postgresql
contents:
  - {src: dist/stage/usr, dst: /usr, type: tree}
  - {src: dist/stage/lib, dst: /lib, type: tree}
  - {src: deploy/lightloom.yaml, dst: /etc/lightloom/lightloom.yaml, type: config, file_info: {mode: 0644}}
scripts:
  postinstall: deploy/debian/postinst
  preremove: deploy/debian/prerm
  postremove: deploy/debian/postrm
