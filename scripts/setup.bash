# Sourced by the other scripts, from the repository's root: installs what is missing.

# Debian packages that building the app needs.
APP_PACKAGES=(
    build-essential pkg-config
    libwebkit2gtk-4.1-dev libayatana-appindicator3-dev librsvg2-dev libxdo-dev
)

need_tools() {
    local tool
    for tool; do
        if ! command -v "$tool" >/dev/null; then
            echo "$tool is missing. Coterie needs Rust 1.95 (https://rustup.rs) and Node 20.19 or later." >&2
            exit 1
        fi
    done
}

# Without apt it installs nothing, and the build says what it lacks.
need_packages() {
    command -v apt-get >/dev/null || return 0
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

need_app_dependencies() {
    need_tools cargo npm
    need_packages "${APP_PACKAGES[@]}"
    if [[ ! node_modules/.package-lock.json -nt package-lock.json ]]; then
        npm ci --no-audit --no-fund
    fi
}
