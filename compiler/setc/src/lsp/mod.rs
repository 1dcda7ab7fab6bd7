//! The language server. This file has the message loop; each request is answered from a whole analysis of
//! its document, which an edit renews.

mod completion;
mod diagnostics;
mod hints;
mod hover;
mod protocol;
mod workspace;

use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};
use setc_syntax::Span;

use crate::failure::{Failure, Outcome};
use crate::format;
use diagnostics::Publisher;
use workspace::Workspace;

const DID_CHANGE: &str = "textDocument/didChange";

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

pub fn serve() -> Outcome {
    let inbox = read_messages();
    let mut server = Server::default();
    let mut next = inbox.recv().ok();
    while let Some(message) = next {
        let is_edit =
            |message: &Message| matches!(message, Message::Notification(it) if it.method == DID_CHANGE);
        let was_edit = is_edit(&message);
        match message {
            Message::Request(request) => send(server.respond(request)),
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.notice(&notification),
            Message::Response(_) => {}
        }
        // While the user types faster than the checker runs, only the last edit is checked.
        next = inbox.try_recv().ok();
        if !(was_edit && next.as_ref().is_some_and(is_edit)) {
            server.publisher.updates(&mut server.workspace).into_iter().for_each(send);
        }
        next = next.or_else(|| inbox.recv().ok());
    }
    if server.phase == Phase::ShutDown { Ok(()) } else { Err(Failure::Reported) }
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

fn capabilities() -> Value {
    json!({
        "serverInfo": {"name": "setc", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": 2, "save": true},
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {"triggerCharacters": ["."]},
            "inlayHintProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let answer = match (&self.phase, &*method) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving;
                Ok(capabilities())
            }
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first")),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has shut down")),
            (Phase::Serving, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Serving, _) => catch_unwind(AssertUnwindSafe(|| self.answer(&method, &params)))
                .unwrap_or(Err((ErrorCode::InternalError, "this is a bug in setc; please report it"))),
        };
        match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message.to_owned()),
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, (ErrorCode, &'static str)> {
        let feature = match method {
            "textDocument/hover" => hover::hover,
            "textDocument/definition" => hover::definition,
            "textDocument/completion" => completion::completion,
            "textDocument/inlayHint" => hints::inlay_hints,
            "textDocument/formatting" => formatting,
            _ => return Err((ErrorCode::MethodNotFound, "unknown method")),
        };
        let uri = params["textDocument"]["uri"]
            .as_str()
            .ok_or((ErrorCode::InvalidParams, "no document is named"))?;
        Ok(feature(&mut self.workspace, uri, params).unwrap_or_default())
    }

    fn notice(&mut self, Notification { method, params }: &Notification) {
        let document = &params["textDocument"];
        match (&**method, document["uri"].as_str()) {
            ("textDocument/didOpen", Some(uri)) => self.workspace.open(uri, document),
            (DID_CHANGE, Some(uri)) => {
                self.workspace.change(uri, &document["version"], &params["contentChanges"])
            }
            ("textDocument/didClose", Some(uri)) => self.workspace.close(uri),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {
                self.workspace.forget_analyses()
            }
            _ => {}
        }
    }
}

fn formatting(workspace: &mut Workspace, uri: &str, _: &Value) -> Option<Value> {
    let analysis = workspace.analysis(uri)?;
    let (sources, file) = (&analysis.sources, analysis.main);
    let text = format::format(sources, file).ok()?;
    let whole = protocol::range(sources, Span::new(file, 0, sources.text(file).len() as u32));
    Some(if text == sources.text(file) { json!([]) } else { json!([{"range": whole, "newText": text}]) })
}
