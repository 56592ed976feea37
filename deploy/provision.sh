#!/usr/bin/env bash
# Turns 64-bit Raspberry Pi OS into a monitor. Safe to run again. The manual is docs/deploy.md.
set -euo pipefail
umask 022
PATH=$PATH:/usr/sbin:/sbin

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
readonly SPI_BUFFER_BYTES=65536
readonly SITE=/etc/vitaledge/vitaledge.toml
readonly TRUST=/etc/vitaledge/root.json
readonly UNITS=/etc/systemd/system

usage() {
    cat <<'END'
Usage: provision.sh [options]

  --profile NAME   a shipped profile to make the site config from; needed the first time
  --config FILE    or a finished site config, copied as it is
  --device-id ID   with --profile; a random one by default
  --trust FILE     the root.json that releases are verified against
  --release DIR    the bundle of the first release; needs the trust anchor
  --kiosk          show the page on an attached screen
  --no-kiosk       stop showing it
  --root DIR       work on the system mounted there; installs no package and no release
  --dry-run        say what would change, and change nothing
END
}

fail() {
    printf 'provision.sh: %s\n' "$*" >&2
    exit 1
}

root='' profile='' config='' device_id='' trust='' release='' kiosk='' dry_run='' changes=0

parse_options() {
    while (($#)); do
        case $1 in
        --root | --profile | --config | --device-id | --trust | --release)
            [[ -n ${2-} && $2 != --* ]] || fail "$1 needs a value; see --help"
            local name=${1#--}
            printf -v "${name//-/_}" %s "$2"
            shift
            ;;
        --kiosk) kiosk=on ;;
        --no-kiosk) kiosk=off ;;
        --dry-run) dry_run=yes ;;
        -h | --help) usage && exit ;;
        *) fail "unknown option $1; see --help" ;;
        esac
        shift
    done
    [[ -z $profile || -z $config ]] || fail "give --profile or --config, not both"
    if [[ -n $root ]]; then
        [[ -d $root ]] || fail "$root is not a folder; give --root the mounted system"
        root=$(realpath -- "$root")
        root=${root%/}
    fi
}

# Checks. All of them come before the first change.

check_system() {
    # Not uname: 32-bit Raspberry Pi OS boots a 64-bit kernel on a Pi 4 or 5.
    local header
    header=$(od -An -tx1 -N5 "$root/usr/bin/env" 2>/dev/null | tr -d ' ') || true
    case $header in
    7f454c4602) ;;
    7f454c4601) fail "this system is 32-bit, and Numba, which compiles the signal kernels," \
        "has no 32-bit ARM wheels; install 64-bit Raspberry Pi OS" ;;
    *) fail "$root/usr/bin/env is missing or not a program; give --root the mounted system" ;;
    esac

    boot=/boot/firmware
    [[ -f $root$boot/config.txt && -s $root$boot/cmdline.txt ]] ||
        fail "$root$boot lacks config.txt or cmdline.txt; this needs Raspberry Pi OS 12 or" \
            "later, with its boot partition mounted there"
    (($(grep -c '[^[:space:]]' "$root$boot/cmdline.txt") == 1)) ||
        fail "$root$boot/cmdline.txt must be one line; mend it first"

    # An absolute link in a mounted image points into the machine that mounted it.
    local folder
    for folder in $boot /etc/{vitaledge,sysusers.d,udev/rules.d,mosquitto/conf.d} \
        /etc/systemd/{system/multi-user.target.wants,system.conf.d,journald.conf.d} \
        /opt/vitaledge/releases /usr/local/lib/vitaledge /var/lib/vitaledge{,-update}; do
        [[ $(realpath -m -- "$root$folder") == "$root"/* ]] ||
            fail "$root$folder leads out of $root; make that link relative"
    done

    [[ -n $dry_run || -w $root/etc ]] || fail "$root/etc is not writable; run this with sudo"
    command -v systemd-sysusers >/dev/null || fail "systemd-sysusers is missing; install systemd"
    python3 -c 'import tomllib' 2>/dev/null || fail "this needs python3, 3.11 or later"
}

ask_profile() {
    python3 -I "$here/site_profile.py" "$1" "$work/site.toml"
}

from_shipped_profile() {
    local file=$here/../config/$profile.toml
    [[ $profile != */* && -f $file ]] ||
        fail "no shipped profile is called $profile; give --config FILE, or one of:" \
            "$(basename -s .toml "$here"/../config/*.toml | xargs)"
    local id=${device_id:-ve-$(od -An -tx1 -N5 /dev/urandom | tr -d ' ')}
    sed -e "s|^id = .*|id = \"$id\"\nstate_dir = \"/var/lib/vitaledge\"|" \
        -e '/^# Without this table, or --broker/,/^# port = /d' "$file" | cat -s
    grep -q '^\[mqtt\]' "$file" || printf '[mqtt]\nhost = "127.0.0.1"\nport = 1883\n'
}

choose_site_config() {
    local LC_ALL=C id_form='^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$'
    [[ -z $device_id || $device_id =~ $id_form ]] ||
        fail "--device-id takes 1 to 64 of A-Z a-z 0-9 . _ -, starting with a letter or digit"
    if [[ -e $root$SITE ]]; then
        [[ -z $profile$config ]] || echo "keeping $SITE; edit or remove it to change it"
        cat "$root$SITE" >"$work/site.toml"
    elif [[ -n $config ]]; then
        [[ -f $config && -r $config ]] || fail "$config is not a readable file; check --config"
        cat -- "$config" >"$work/site.toml"
    elif [[ -n $profile ]]; then
        from_shipped_profile >"$work/site.toml"
    else
        fail "there is no $SITE yet; give --profile NAME or --config FILE"
    fi
    overlays=$(ask_profile overlays) || exit 1
    identity=$(ask_profile device-id)
    [[ $identity =~ $id_form ]] || fail "the site config has no valid id under [device]; set one"
    [[ -z $device_id || $device_id == "$identity" ]] ||
        fail "the site config names this device $identity; change it there, or drop --device-id"
}

check_trust() {
    if [[ -n $trust ]]; then
        python3 -I -c 'import json, sys
sys.exit(json.load(open(sys.argv[1]))["signed"]["_type"] != "root")' "$trust" 2>/dev/null ||
            fail "$trust is not TUF root metadata; give the root.json of docs/updates.md"
        # A wrong one can be mended until a release has been accepted on its word.
        [[ ! -e $root$TRUST || ! -e $root/opt/vitaledge/current ]] ||
            cmp -s -- "$trust" "$root$TRUST" ||
            fail "$TRUST is another trust anchor; drop --trust, as keys rotate through updates"
    fi
    [[ -z $release || -n $trust || -f $root$TRUST ]] ||
        fail "a release cannot be verified without a trust anchor; give --trust FILE"
}

# The updater refuses this too, but only after everything else here has been changed.
check_release() {
    [[ -z $release || -z $root || -n ${VITALEDGE_SYSTEMCTL-} ]] ||
        fail "a release installed through --root would not start on the device; leave out" \
            "--release, boot the card, and give --release there"
}

# Changes. Each is skipped when it is already made.

change() {
    local what=$1
    shift
    changes=$((changes + 1))
    echo "${dry_run:+would }$what"
    [[ -n $dry_run ]] || "$@"
}

# A power cut must not leave half a cmdline.txt.
replace_file() {
    mkdir -p "$(dirname "$2")"
    rm -f "$2.new"
    cat -- "$1" >"$2.new"
    sync "$2.new"
    mv -fT "$2.new" "$2"
    sync "$(dirname "$2")"
}

put() {
    cmp -s -- "$1" "$root$2" || change "write $2" replace_file "$1" "$root$2"
}

make_folder() {
    [[ -d $root$2 ]] || change "create $2" install -d -m "$1" "$root$2"
}

link_unit() {
    mkdir -p "$(dirname "$2")"
    ln -sfT "$UNITS/$1" "$2"
}

enable_unit() {
    local link=$root$UNITS/multi-user.target.wants/$1
    [[ $(readlink "$link") == "$UNITS/$1" ]] || change "enable $1" link_unit "$1" "$link"
}

apt_install() {
    if ! apt-get update -qq ||
        ! DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"; then
        fail "could not install $*; connect to a network, and run this again"
    fi
}

install_packages() {
    local wanted=(python3-venv mosquitto mosquitto-clients) missing=() package status
    wanted+=(gcc libc6-dev python3-dev) # spidev has no wheel
    if ask_profile needs-fpga; then wanted+=(openfpgaloader); fi
    [[ $kiosk != on ]] || wanted+=(cage chromium curl fonts-dejavu-core libpam-systemd)
    for package in "${wanted[@]}"; do
        status=$(dpkg-query --admindir="$root/var/lib/dpkg" -s "$package" 2>/dev/null) || true
        [[ $status == *'ok installed'* ]] || missing+=("$package")
    done
    if ((${#missing[@]} == 0)); then
        return
    elif [[ -n $root ]]; then
        echo "still to do in that system: apt-get install ${missing[*]}"
    else
        change "install ${missing[*]}" apt_install "${missing[@]}"
    fi
}

set_up_boot() {
    local overlay
    {
        echo "# Written by vitaledge's provision.sh, which overwrites any edit."
        echo dtparam=spi=on
        echo dtparam=watchdog=on
        for overlay in $overlays; do echo "dtoverlay=$overlay"; done
    } >"$work/vitaledge.txt"
    put "$work/vitaledge.txt" $boot/vitaledge.txt

    if ! grep -q '^include vitaledge\.txt' "$root$boot/config.txt"; then
        # [all] ends any section for one model of Pi.
        printf '\n[all]\ninclude vitaledge.txt\n' | cat "$root$boot/config.txt" - >"$work/config.txt"
        put "$work/config.txt" $boot/config.txt
    fi

    grep '[^[:space:]]' "$root$boot/cmdline.txt" |
        sed -E "s/(^| )spidev\.bufsiz=[^ ]*//g; s/[[:space:]]*$/ spidev.bufsiz=$SPI_BUFFER_BYTES/" \
            >"$work/cmdline.txt"
    put "$work/cmdline.txt" $boot/cmdline.txt
}

has_users() {
    local group
    grep -qs '^vitaledge:' "$root/etc/passwd" || return
    grep -qs '^vitaledge-kiosk:' "$root/etc/passwd" || return
    for group in spi gpio dialout; do
        grep -qsE "^$group:.*[:,]vitaledge(,|$)" "$root/etc/group" || return
    done
}

set_up_users() {
    put "$here/system/users.conf" /etc/sysusers.d/vitaledge.conf
    has_users || change "add the users" systemd-sysusers --root="${root:-/}" "$here/system/users.conf"
    # systemd gives this one to the user at each start.
    make_folder 750 /var/lib/vitaledge
    make_folder 755 /var/lib/vitaledge-update
    make_folder 755 /opt/vitaledge/releases
}

set_up_services() {
    put "$here/udev/60-vitaledge.rules" /etc/udev/rules.d/60-vitaledge.rules
    put "$here/system/watchdog.conf" /etc/systemd/system.conf.d/60-vitaledge.conf
    put "$here/system/journald.conf" /etc/systemd/journald.conf.d/60-vitaledge.conf
    put "$here/system/mosquitto.conf" /etc/mosquitto/conf.d/vitaledge-local.conf
    put "$here/site_profile.py" /usr/local/lib/vitaledge/site_profile.py
    local unit kiosk_link=$root$UNITS/multi-user.target.wants/vitaledge-kiosk.service
    for unit in "$here"/systemd/*.service; do
        put "$unit" "$UNITS/${unit##*/}"
    done
    enable_unit vitaledge-recover.service
    enable_unit vitaledge.service
    if [[ $kiosk == on ]]; then
        enable_unit vitaledge-kiosk.service
    elif [[ $kiosk == off && -L $kiosk_link ]]; then
        change "disable vitaledge-kiosk.service" rm "$kiosk_link"
    fi
    if [[ -z $root$dry_run && -d /run/systemd/system ]] && ((changes)); then
        systemctl daemon-reload
    fi
}

install_first_release() {
    if [[ -e $root/opt/vitaledge/current ]]; then
        [[ -z $release ]] || echo "keeping the installed release; update.sh changes it"
    elif [[ -n $release ]]; then
        change "install the release from $release" "$here/update.sh" --root "${root:-/}" "$release"
    else
        echo "still to do: install a release, with --trust and --release"
    fi
}

parse_options "$@"
check_system
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
choose_site_config
check_trust
check_release

install_packages
set_up_boot
set_up_users
put "$work/site.toml" $SITE
[[ -z $trust ]] || put "$trust" $TRUST
set_up_services
install_first_release

if ((changes == 0)); then
    echo "$identity: nothing to change"
elif [[ -n $dry_run ]]; then
    echo "dry run: nothing was changed"
else
    echo "$identity: provisioned; it takes effect at the next boot"
fi
