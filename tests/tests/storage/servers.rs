//! Other people's servers, on loopback. Dropping one kills it.

use std::{
    env, fs,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use coterie_tests::eventually;
use tempfile::TempDir;

pub const PASSWORD: &str = "open-sesame";
/// The same for Apache, as `htpasswd -s` writes it.
const HASHED: &str = "{SHA}piGucRdTwGb7+i3S1svNik60+fw=";

pub struct Service {
    child: Child,
    pub port: u16,
    home: TempDir,
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

impl Service {
    /// `command` is given a port and a home, in which `files/` is there to be served.
    pub fn start(command: impl FnOnce(u16, &Path) -> Command) -> Self {
        let (port, home) = (free_port(), TempDir::new().unwrap());
        fs::create_dir(home.path().join("files")).unwrap();
        let mut command = command(port, home.path());
        command.env("HOME", home.path()).stdout(Stdio::null()).stderr(Stdio::null());
        let child = command.spawn().expect("`scripts/test storage` installs the servers");
        let mut service = Self { child, port, home };
        eventually("the server listens", || {
            assert_eq!(service.child.try_wait().unwrap(), None, "{command:?}");
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        service
    }

    pub fn files(&self) -> PathBuf {
        self.home.path().join("files")
    }

    pub fn webdav(&self, password: &str) -> String {
        format!("http://club:{password}@127.0.0.1:{}/", self.port)
    }

    pub fn rclone(flags: &[&str]) -> Self {
        Self::start(|port, home| {
            let mut command = Command::new("rclone");
            command.args([
                "serve",
                "webdav",
                "--dir-cache-time=0s",
                "--user=club",
                "--pass",
                PASSWORD,
            ]);
            command.arg(format!("--addr=127.0.0.1:{port}")).args(flags).arg(home.join("files"));
            command
        })
    }

    /// `/full/` answers every upload as a server with no room does.
    pub fn apache() -> Self {
        Self::start(|port, home| {
            let modules = "mpm_event authn_core authz_core authn_file authz_user auth_basic dav dav_fs rewrite";
            let load =
                |it| format!("LoadModule {it}_module /usr/lib/apache2/modules/mod_{it}.so\n");
            let (root, loads) = (home.display(), String::from_iter(modules.split(' ').map(load)));
            let config = format!(
                "{loads}ServerName localhost\nListen 127.0.0.1:{port}\nPidFile {root}/pid\nErrorLog {root}/log
                DefaultRuntimeDir {root}\nDocumentRoot {root}/files\nDavLockDB {root}/locks
                RewriteEngine On\nRewriteCond %{{REQUEST_METHOD}} PUT\nRewriteRule ^/full/ - [R=507]
                <Location />\nDav On\nAuthType Basic\nAuthName club\nAuthUserFile {root}/users
                Require valid-user\n</Location>\n"
            );
            fs::write(home.join("users"), format!("club:{HASHED}\n")).unwrap();
            fs::write(home.join("httpd.conf"), config).unwrap();
            fs::set_permissions(home, fs::Permissions::from_mode(0o755)).unwrap();
            // It will not run as root, which a test's namespace may be.
            let mut command = Command::new("unshare");
            command.args(["--map-user=1000", "--map-group=1000", "/usr/sbin/apache2", "-X", "-f"]);
            command.arg(home.join("httpd.conf"));
            command
        })
    }

    /// With the bucket `club`.
    pub fn s3() -> Self {
        let service = Self::start(|port, _| {
            let mut command =
                Command::new(env::var_os("COTERIE_MOTO").unwrap_or("moto_server".into()));
            command.args(["-H", "127.0.0.1", "-p", &port.to_string()]);
            command
        });
        service.put("/club");
        service
    }

    /// Of nothing, with no signature.
    pub fn put(&self, path: &str) {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        let headers = "Host: 127.0.0.1\r\nContent-Length: 0\r\nConnection: close";
        write!(stream, "PUT {path} HTTP/1.1\r\n{headers}\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer.starts_with("HTTP/1.1 200"), "{answer}");
    }

    /// Two that sync their `files/` with each other, and speak to nobody else.
    pub fn syncthing_pair() -> [Self; 2] {
        let keys = [(); 2].map(|()| {
            let folder = TempDir::new().unwrap();
            let run = |args: &[&str]| {
                let output = Command::new("syncthing")
                    .args(args)
                    .arg("--home")
                    .arg(folder.path())
                    .env("HOME", folder.path())
                    .output();
                String::from_utf8(output.unwrap().stdout).unwrap()
            };
            run(&["generate", "--no-default-folder", "--skip-port-probing"]);
            (run(&["serve", "--device-id"]).trim().to_owned(), folder)
        });
        let start = |own: usize, other: String| {
            Self::start(|port, home| {
                let ((me, folder), (them, _)) = (&keys[own], &keys[1 - own]);
                let off = "globalAnnounceEnabled localAnnounceEnabled relaysEnabled natEnabled crashReportingEnabled startBrowser";
                let off = String::from_iter(off.split(' ').map(|it| format!("<{it}>false</{it}>")));
                let config = format!(
                    r#"<configuration version="36">
                    <folder id="club" path="{}" rescanIntervalS="1" fsWatcherEnabled="false">
                    <device id="{me}"/><device id="{them}"/><minDiskFree unit="%">0</minDiskFree></folder>
                    <device id="{me}"/><device id="{them}"><address>{other}</address></device>
                    <gui enabled="false"/>
                    <options>{off}<listenAddress>tcp://127.0.0.1:{port}</listenAddress>
                    <urAccepted>-1</urAccepted><autoUpgradeIntervalH>0</autoUpgradeIntervalH>
                    <stunKeepaliveStartS>0</stunKeepaliveStartS><reconnectionIntervalS>5</reconnectionIntervalS></options>
                    </configuration>"#,
                    home.join("files").display(),
                );
                fs::write(home.join("config.xml"), config).unwrap();
                for file in ["cert.pem", "key.pem"] {
                    fs::copy(folder.path().join(file), home.join(file)).unwrap();
                }
                let mut command = Command::new("syncthing");
                // With no monitor process, which would outlive a kill.
                command
                    .args(["serve", "--no-browser", "--no-upgrade", "--home"])
                    .arg(home)
                    .env("STMONITORED", "1");
                command
            })
        };
        let first = start(0, "dynamic".into());
        let second = start(1, format!("tcp://127.0.0.1:{}", first.port));
        [first, second]
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
