#!/usr/bin/env bash
# Installs the package in a new system of each Debian release, and uses it there as an ordinary user.
#   sudo scripts/deb/check.sh dist/ownvoice_*.deb FOLDER bookworm trixie
# It needs debootstrap. Each system is made in FOLDER, and is deleted once it has passed.
set -euo pipefail
first_words="Could you send me the figures" # of the synthetic clip

# as_user COMMAND...: run it with none of root's variables but those that choose the model hub.
as_user() {
  local hub
  mapfile -t hub < <(env | grep -E '^HF_(ENDPOINT|HUB_(DISABLE|ETAG|DOWNLOAD))')
  runuser -u ada -- env -i -C /home/ada HOME=/home/ada PATH=/usr/bin:/bin LANG=C.UTF-8 "${hub[@]}" "$@"
}

# What a user does at a desktop: set up, hold a key while a synthetic voice speaks, and undo it all.
at_the_desktop() {
  pulseaudio --daemonize --exit-idle-time=-1 -n -L module-native-protocol-unix -L module-null-sink
  xterm -e 'head -n 1 >typed' &
  timeout 60 xdotool search --sync --onlyvisible --class xterm mousemove --window %1 20 20
  printf '%s\n' '' tiny en 1 scroll_lock no yes yes '' | ownvoice setup
  desktop-file-validate ~/.config/autostart/*.desktop /usr/share/applications/ownvoice-setup.desktop
  xdotool keydown Scroll_Lock sleep 2
  paplay "$1"
  xdotool keyup Scroll_Lock
  ownvoice desktop --quit
  sleep 10
  xdotool key Return
  wait
  echo "typed: $(cat typed)"
  grep -q "^$first_words" typed
  ownvoice setup --undo
}

inside() {
  export DEBIAN_FRONTEND=noninteractive
  local clip heard install=(apt-get install -qq --no-install-recommends -o Dpkg::Use-Pty=0)
  mount -t proc proc /proc
  mount -t sysfs -o ro sysfs /sys
  mkdir -p /dev/pts /dev/shm
  mount -t devpts -o newinstance,ptmxmode=666 devpts /dev/pts
  mount -t tmpfs tmpfs /dev/shm
  useradd --create-home ada
  apt-get update -qq
  "${install[@]}" /tmp/ownvoice.deb >/dev/null

  # With only what it depends on, and beside a package of the user's own that would break it
  as_user mkdir mine
  echo 'raise SystemExit("this is not the packaged numpy")' >/home/ada/mine/numpy.py
  clip=$(echo /opt/ownvoice/lib/*/site-packages/ownvoice/audio/general/synthetic-01.opus)
  heard=$(as_user env PYTHONPATH=/home/ada/mine ownvoice transcribe "$clip" --model tiny)
  echo "heard: $heard"
  [[ $heard == "$first_words"* ]]

  "${install[@]}" pulseaudio pulseaudio-utils libasound2-plugins xdotool xvfb xauth xterm \
    dbus desktop-file-utils opus-tools >/dev/null
  as_user timeout 900 /opt/ownvoice/bin/python3 /tmp/first_use.py
  as_user opusdec --quiet "$clip" said.wav
  as_user timeout 900 xvfb-run -a dbus-run-session bash /tmp/check.sh --desktop said.wav

  apt-get purge -qq -o Dpkg::Use-Pty=0 ownvoice >/dev/null
  test ! -e /opt/ownvoice
}

case ${1:-} in
  --inside) inside; exit ;;
  --desktop) at_the_desktop "$2"; exit ;;
esac
if [ $# -lt 3 ] || [ "$(id -u)" != 0 ] || ! command -v debootstrap >/dev/null; then
  sed -n '2,4s/^# //p' "$0" >&2
  exit 2
fi
for release in "${@:3}"; do
  mkdir -p "$2"
  root=$(mktemp -d "$2/$release-XXXX")
  chmod 755 "$root"
  debootstrap --variant=minbase "$release" "$root" >"$root.log"
  # It reaches the network as this machine does.
  cp /etc/hosts "$root/etc"
  [ ! -d /usr/local/share/ca-certificates ] || cp -rL /usr/local/share/ca-certificates "$root/usr/local/share"
  cp "$1" "$root/tmp/ownvoice.deb"
  cp "$0" "$(dirname "$0")/../../.ci/first_use.py" "$root/tmp"
  # Its mounts and processes end with it.
  unshare --mount --pid --kill-child chroot "$root" bash /tmp/check.sh --inside
  rm -rf --one-file-system "$root" "$root.log"
  echo "ok      $release"
done
