//! Where a data directory's socket is, and who may use it, on each platform.

pub(super) use platform::Address;

/// A socket file in the directory itself, so that it works across network namespaces.
#[cfg(unix)]
mod platform {
    use std::{
        fs, io,
        os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt},
        path::{Path, PathBuf},
    };

    use interprocess::local_socket::{
        GenericFilePath, Name,
        tokio::{Stream, prelude::*},
    };

    const FILE: &str = "socket";
    /// The shortest limit on a socket's path among Unix systems.
    const MAX_PATH_BYTES: usize = 103;

    pub struct Address {
        file: PathBuf,
        /// For a path past the limit: a private folder with a short link to the directory.
        shortcut: Option<tempfile::TempDir>,
    }

    impl Address {
        pub fn of(root: &Path) -> io::Result<Self> {
            let file = root.join(FILE);
            if file.as_os_str().len() <= MAX_PATH_BYTES {
                return Ok(Self { file, shortcut: None });
            }
            let mut folder = tempfile::Builder::new();
            let folder =
                folder.permissions(fs::Permissions::from_mode(0o700)).tempdir_in("/tmp")?;
            std::os::unix::fs::symlink(root, folder.path().join("data"))?;
            Ok(Self { file, shortcut: Some(folder) })
        }

        pub fn name(&self) -> io::Result<Name<'static>> {
            let short = self.shortcut.as_ref().map(|folder| folder.path().join("data").join(FILE));
            short.unwrap_or_else(|| self.file.clone()).to_fs_name::<GenericFilePath>()
        }

        /// Only the holder of the directory's lock may call this.
        pub fn clear(&self) {
            if fs::symlink_metadata(&self.file).is_ok_and(|file| file.file_type().is_socket()) {
                fs::remove_file(&self.file).ok();
            }
        }

        /// Call once bound. Returns a test of whether a caller is the user who bound it.
        pub fn protect(&mut self) -> io::Result<impl Fn(&Stream) -> bool + use<>> {
            self.shortcut = None;
            fs::set_permissions(&self.file, fs::Permissions::from_mode(0o600))?;
            let owner = fs::metadata(&self.file)?.uid();
            Ok(move |caller: &Stream| {
                caller.peer_creds().is_ok_and(|who| who.euid() == Some(owner))
            })
        }
    }
}

/// A named pipe. Its default access list lets only its creator and administrators write.
#[cfg(windows)]
mod platform {
    use std::{io, path::Path};

    use interprocess::local_socket::{
        GenericNamespaced, Name,
        tokio::{Stream, prelude::*},
    };

    pub struct Address(String);

    impl Address {
        pub fn of(root: &Path) -> io::Result<Self> {
            let hash = blake3::hash(root.canonicalize()?.as_os_str().as_encoded_bytes());
            Ok(Self(format!("coterie-{hash}")))
        }

        pub fn name(&self) -> io::Result<Name<'static>> {
            self.0.clone().to_ns_name::<GenericNamespaced>()
        }

        pub fn clear(&self) {}

        pub fn protect(&mut self) -> io::Result<impl Fn(&Stream) -> bool + use<>> {
            Ok(|_: &Stream| true)
        }
    }
}
