//! The language server. This file has the message loop; `workspace` keeps the analyses up to date, and
//! `features` answers requests from them.
//!
//! It is a part of setc, and offers nothing to other programs.

mod diagnostics;
mod features;
mod protocol;
mod workspace;

use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use diagnostics::Publisher;
use features::Refusal;
use workspace::{Effort, Workspace};

const DID_CHANGE: &str = "textDocument/didChange";
/// After this long with no message, the server looks at the disk.
const PAUSE: Duration = Duration::from_secs(1);
/// How often it looks whether its other thread has finished.
const GLANCE: Duration = Duration::from_millis(50);

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    Starting,
    Serving,
    ShutDown,
}

#[derive(Default)]
struct Server {
    phase: Phase,
    workspace: Workspace,
    publisher: Publisher,
}

/// Serves standard input and output, and says whether the client shut the server down before it left.
#[doc(hidden)]
pub fn serve() -> bool {
    let inbox = read_messages();
    let mut server = Server::default();
    let mut next = None;
    while let Some(message) = next.take().or_else(|| server.wait(&inbox)) {
        let is_edit =
            |message: &Message| matches!(message, Message::Notification(it) if it.method == DID_CHANGE);
        let was_edit = is_edit(&message);
        server.workspace.texts.look_again();
        match message {
            Message::Request(request) => send(server.respond(request)),
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.notice(&notification),
            Message::Response(_) => {}
        }
        // While the user types faster than the checker runs, only the last edit is checked.
        next = inbox.try_recv().ok();
        if !(was_edit && next.as_ref().is_some_and(is_edit)) {
            while server.work(Effort::Urgent) {}
        }
    }
    server.phase == Phase::ShutDown
}

fn read_messages() -> Receiver<Message> {
    let (sender, inbox) = channel();
    std::thread::spawn(move || {
        loop {
            match Message::read(&mut io::stdin().lock()) {
                Ok(Some(message)) => drop(sender.send(message)),
                Err(error) if error.kind() == ErrorKind::InvalidData => {
                    log(&format!("{:.200}", error.to_string()))
                }
                Ok(None) | Err(_) => return,
            }
        }
    });
    inbox
}

fn log(message: &str) {
    send(Notification::new("window/logMessage".to_owned(), json!({"type": 1, "message": message})));
}

/// If the client has gone, the end of its input stops the server.
fn send(message: impl Into<Message>) {
    let _ = message.into().write(&mut io::stdout().lock());
}

impl Server {
    /// Does one piece of work, and says whether there was any.
    fn work(&mut self, effort: Effort) -> bool {
        let has_worked = self.workspace.step(effort);
        self.publisher.updates(&self.workspace).into_iter().for_each(send);
        has_worked
    }

    /// Works until the next message comes.
    fn wait(&mut self, inbox: &Receiver<Message>) -> Option<Message> {
        let mut patience = Duration::ZERO;
        loop {
            match inbox.recv_timeout(patience) {
                Ok(message) => return Some(message),
                Err(RecvTimeoutError::Disconnected) => return None,
                Err(RecvTimeoutError::Timeout) if patience == PAUSE => self.workspace.poll(),
                Err(RecvTimeoutError::Timeout) => {}
            }
            patience = match self.work(Effort::Spare) {
                true => Duration::ZERO,
                false if self.workspace.is_busy() => GLANCE,
                false => PAUSE,
            };
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let feature = features::named(&method);
        // A request that nobody types into an editor can wait, so its reply shows that the server has caught up.
        while self.work(if feature.is_some() { Effort::Urgent } else { Effort::All }) {}
        let refuse = |code, message: &str| Err(Refusal(code, message.to_owned()));
        let answer = match (&self.phase, &*method, feature) {
            (Phase::Starting, "initialize", _) => {
                self.phase = Phase::Serving;
                self.workspace.initialize(&params);
                let info = json!({"name": "setc", "version": env!("CARGO_PKG_VERSION")});
                Ok(json!({"serverInfo": info, "capabilities": features::capabilities()}))
            }
            (Phase::Starting, ..) => refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Phase::ShutDown, ..) => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (Phase::Serving, "shutdown", _) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Serving, _, None) => refuse(ErrorCode::MethodNotFound, "unknown method"),
            (Phase::Serving, _, Some(feature)) => {
                catch_unwind(AssertUnwindSafe(|| feature.answer(&mut self.workspace, &params)))
                    .unwrap_or_else(|_| {
                        refuse(ErrorCode::InternalError, "this is a bug in setc; please report it")
                    })
            }
        };
        match answer {
            Ok(result) => Response::new_ok(id, result),
            Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
        }
    }

    fn notice(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        match (&**method, document["uri"].as_str()) {
            ("initialized", _) => self.watch_files(),
            ("textDocument/didOpen", Some(uri)) => self.workspace.open(uri, document),
            (DID_CHANGE, Some(uri)) => {
                self.workspace.change(uri, &document["version"], &params["contentChanges"])
            }
            ("textDocument/didClose", Some(uri)) => self.workspace.close(uri),
            ("textDocument/didSave", Some(uri)) => self.workspace.save(uri),
            ("workspace/didChangeWatchedFiles", _) => self.workspace.notice_disk(),
            ("workspace/didChangeWorkspaceFolders", _) => self.workspace.change_folders(&params["event"]),
            _ => {}
        }
    }

    fn watch_files(&self) {
        if self.workspace.client["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true {
            let watchers = json!([{"globPattern": "**/*.sct"}, {"globPattern": "**/sct.toml"}]);
            let watch = json!({
                "id": "sources",
                "method": "workspace/didChangeWatchedFiles",
                "registerOptions": {"watchers": watchers},
            });
            let params = json!({"registrations": [watch]});
            send(Request::new("watch".to_owned().into(), "client/registerCapability".to_owned(), params));
        }
    }
}
