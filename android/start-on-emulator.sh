#!/usr/bin/env bash
# Installs an APK on the running emulator, and fails unless the app starts, calls its core and stays up.
set -euo pipefail

if [[ $(adb shell getprop ro.kernel.qemu) != 1* && $(adb shell getprop ro.boot.qemu) != 1* ]]; then
  echo "This removes the app afterwards, with its library, so it runs only on an emulator." >&2
  exit 1
fi
adb install -r "$1"
adb logcat -c
adb shell am start -W -n app.tapfs/.MainActivity
sleep 15
log=$(adb logcat -d -s TapFS AndroidRuntime DEBUG)
echo "$log"
grep -q 'core loaded by the JVM' <<< "$log"
grep -q 'core .* started' <<< "$log"
adb shell pidof app.tapfs
adb uninstall app.tapfs
