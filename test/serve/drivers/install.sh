#!/bin/sh
# Installs what the test of the Python driver needs, on Debian or Ubuntu, as root.
# pip fetches the driver on first use, as Maven does the Java one.
set -eu

if ! python3 -m pip --version >/dev/null 2>&1; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3 python3-pip
fi
