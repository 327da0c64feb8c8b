# The Debian package. The dist script sets the variables.
name: quern
version: ${VERSION}
arch: ${ARCH}
section: database
maintainer: The Quern project
description: |
  Job-queue server that speaks the Redis protocol
  Quern keeps queues on disk by default, holds backlogs larger than memory,
  and has leases, dead letters and delays built in.
depends: [passwd]
contents:
  - {src: "${STAGE}/quern", dst: /usr/bin/quern, expand: true}
  - {src: "${STAGE}/quern.service", dst: /lib/systemd/system/quern.service, expand: true}
  - {src: "${STAGE}/quern.conf", dst: /etc/quern/quern.conf, expand: true, type: config|noreplace, file_info: {mode: 0640}}
  - {src: "${STAGE}/README.md", dst: /usr/share/doc/quern/README.md, expand: true}
  - {src: "${STAGE}/THIRD-PARTY-NOTICES", dst: /usr/share/doc/quern/THIRD-PARTY-NOTICES, expand: true}
  - {src: "${STAGE}/docs", dst: /usr/share/doc/quern/docs, expand: true, type: tree}
scripts:
  postinstall: .packaging/postinst
  preremove: .packaging/prerm
  postremove: .packaging/postrm
