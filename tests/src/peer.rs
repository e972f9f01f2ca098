//! A device that is driven through real `coterie` processes.

use std::{
    env, fs,
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
    process::{Command, Output, Stdio},
};

use coterie_engine::{Client, Options, Request, api::NetMode};
use serde::Deserialize;
use serde_json::Value;
use tempfile::TempDir;

use crate::{PATIENCE, Server, text};

/// The program that was built beside this test.
pub fn coterie_binary() -> PathBuf {
    let test = env::current_exe().unwrap();
    let binary =
        test.ancestors().nth(2).unwrap().join(format!("coterie{}", env::consts::EXE_SUFFIX));
    assert!(binary.exists(), "first run `cargo build --workspace --bin coterie`");
    binary
}

/// What a command that failed printed under `--json`.
#[derive(Debug, Deserialize)]
pub struct Failure {
    pub code: Option<coterie_engine::ErrorCode>,
    pub message: String,
}

/// Its data lives in a temporary folder, which is also its commands' working directory.
pub struct Peer {
    home: TempDir,
    /// The `coterie` that it runs: at first, the one built beside this test.
    pub program: PathBuf,
    /// Given to every command.
    pub flags: Vec<String>,
    /// A command that runs every command, such as one that enters a network namespace.
    pub launcher: Vec<String>,
}

impl Peer {
    /// A device that has never run.
    pub fn unnamed() -> Self {
        let (home, program) = (TempDir::new().unwrap(), coterie_binary());
        Self { home, program, flags: Vec::new(), launcher: Vec::new() }
    }

    pub fn new(name: &str) -> Self {
        let peer = Self::unnamed();
        peer.ok(&["id", "--name", name]);
        peer
    }

    /// A second device with a copy of this one's data directory, key included.
    pub fn copy(&self) -> Self {
        let twin = Self { program: self.program.clone(), ..Self::unnamed() };
        let copied = Command::new("cp").arg("-a").args([self.data(), twin.data()]).status();
        assert!(copied.unwrap().success());
        twin
    }

    pub fn home(&self) -> &Path {
        self.home.path()
    }

    pub fn data(&self) -> PathBuf {
        self.home().join("data")
    }

    /// In local mode, unless `flags` says otherwise.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut words = self.launcher.iter().map(PathBuf::from).chain([self.program.clone()]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(&self.flags).args(args).current_dir(self.home());
        command.env("COTERIE_DATA", self.data()).env("COTERIE_NET", "local");
        command.env_remove("COTERIE_RELAY").stdin(Stdio::null());
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.command(args).output().unwrap()
    }

    pub fn run_with_input(&self, args: &[&str], input: &str) -> Output {
        let mut command = self.command(args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        // A command may end before it has read everything.
        let written = child.stdin.take().unwrap().write_all(input.as_bytes());
        assert!(written.err().is_none_or(|error| error.kind() == ErrorKind::BrokenPipe));
        child.wait_with_output().unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> String {
        success(args, self.run(args))
    }

    #[track_caller]
    pub fn ok_with_input(&self, args: &[&str], input: &str) -> String {
        success(args, self.run_with_input(args, input))
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.ok(&[&["--json"], args].concat())).unwrap()
    }

    /// Runs a command that must fail cleanly.
    #[track_caller]
    pub fn fails(&self, args: &[&str]) -> Failure {
        failure(args, self.run(&[&["--json"], args].concat()))
    }

    #[track_caller]
    pub fn fails_with_input(&self, args: &[&str], input: &str) -> Failure {
        failure(args, self.run_with_input(&[&["--json"], args].concat(), input))
    }

    /// Sends a command that the command line lacks, as the app would.
    pub fn call<R: Request>(&self, request: R) -> coterie_engine::Result<R::Reply> {
        let options =
            Options { data_dir: Some(self.data()), net: Some(NetMode::Local), relay: None };
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let client = Client::connect(options).await?;
            let reply = client.call(request).await;
            client.close().await;
            reply
        })
    }

    /// Starts `coterie serve`, and returns once it listens.
    #[track_caller]
    pub fn serve(&self) -> Server {
        Server::start(self.command(&["--json", "serve"]))
    }

    pub fn key(&self) -> String {
        text(&self.json(&["id"])["key"])
    }

    pub fn person(&self) -> String {
        text(&self.json(&["id"])["person"])
    }

    /// Another device of this person's, which has their groups. This one must be serving.
    #[track_caller]
    pub fn add_device(&self, name: &str) -> Self {
        let (device, link) = (Self::unnamed(), text(&self.json(&["device", "invite"])["link"]));
        let wait = PATIENCE.as_secs().to_string();
        device.ok(&["device", "join", &link, "--name", name, "--wait", &wait]);
        device
    }

    /// Returns the words.
    #[track_caller]
    pub fn save_kit(&self) -> String {
        text(&self.json(&["kit", "save"])["words"])
    }

    /// A new computer that has become the kit's person, and has fetched their groups by `link`.
    #[track_caller]
    pub fn from_kit(words: &str, link: &str) -> Self {
        let (device, wait) = (Self::unnamed(), PATIENCE.as_secs().to_string());
        device.ok_with_input(&["kit", "use", "--link", link, "--wait", &wait], words);
        device
    }

    /// Returns the group's id.
    #[track_caller]
    pub fn create(&self, name: &str) -> String {
        text(&self.json(&["create", name])["group"])
    }

    /// Returns the link.
    #[track_caller]
    pub fn invite(&self, group: &str, role: &str) -> String {
        text(&self.json(&["invite", group, "--role", role])["link"])
    }

    /// Returns the group's id.
    #[track_caller]
    pub fn join(&self, link: &str) -> String {
        text(&self.json(&["join", link, "--wait", &PATIENCE.as_secs().to_string()])["group"])
    }

    /// A new device, which has joined by an invite from this one. This one must be serving.
    #[track_caller]
    pub fn admit(&self, group: &str, name: &str, role: &str) -> Self {
        let newcomer = Self::new(name);
        assert_eq!(newcomer.join(&self.invite(group, role)), group);
        newcomer
    }

    /// As an editor, by turns with `admin`.
    #[track_caller]
    pub fn join_by_mailbox(&self, admin: &Self, group: &str, location: &str) {
        let link = admin.invite(group, "editor");
        let waiting = self.fails(&["join", &link, "--mailbox", location, "--wait", "0"]);
        assert!(waiting.message.starts_with("Your request is in the mailbox."), "{waiting:?}");
        admin.sync();
        self.sync();
    }

    #[track_caller]
    pub fn sync(&self) {
        self.ok(&["sync", "--wait", &PATIENCE.as_secs().to_string()]);
    }

    #[track_caller]
    pub fn show(&self, group: &str) -> Value {
        self.json(&["show", group])
    }

    /// Each member device as `name:role`, sorted.
    #[track_caller]
    pub fn members(&self, group: &str) -> Vec<String> {
        let shown = self.show(group);
        let members = shown["members"].as_array().unwrap().iter();
        let mut members: Vec<_> =
            members.map(|it| format!("{}:{}", text(&it["name"]), text(&it["role"]))).collect();
        members.sort();
        members
    }

    /// Returns the document's id.
    #[track_caller]
    pub fn import(&self, group: &str, title: &str, content: &str) -> String {
        let file = format!("{title}.md");
        fs::write(self.home().join(&file), content).unwrap();
        text(&self.json(&["doc", "import", group, &file])["doc"])
    }

    #[track_caller]
    pub fn cat(&self, group: &str, doc: &str) -> String {
        self.ok(&["doc", "cat", group, doc])
    }

    /// Whether the document is here with exactly this text.
    pub fn reads(&self, group: &str, doc: &str, content: &str) -> bool {
        let output = self.run(&["doc", "cat", group, doc]);
        output.status.success() && output.stdout == content.as_bytes()
    }

    #[track_caller]
    pub fn splice(&self, group: &str, doc: &str, position: usize, delete: usize, insert: &str) {
        self.ok(&["doc", "splice", group, doc, &position.to_string(), &delete.to_string(), insert]);
    }
}

#[track_caller]
fn success(args: &[&str], Output { status, stdout, stderr }: Output) -> String {
    assert!(status.success(), "{args:?}: {status}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[track_caller]
fn failure(args: &[&str], Output { status, stdout, stderr }: Output) -> Failure {
    let stderr = String::from_utf8(stderr).unwrap();
    assert_eq!((status.code(), &*stdout), (Some(1), &[][..]), "{args:?}: {stderr}");
    serde_json::from_str(stderr.lines().last().unwrap()).unwrap()
}
