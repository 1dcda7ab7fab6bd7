//! A client of `setc lsp` that frames its messages and counts positions as an editor does.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::support::{SETC, Scratch};

pub struct Client {
    pub scratch: Scratch,
    pub legend: Value,
    server: Child,
    replies: BufReader<ChildStdout>,
    next_id: u32,
    texts: HashMap<String, String>,
    diagnostics: HashMap<String, Value>,
}

impl Client {
    pub fn start(files: &[(&str, &str)]) -> Client {
        let mut command = Command::new("timeout");
        let mut server =
            command.args(["120", SETC, "lsp"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let scratch = Scratch::with_files(files);
        let mut client = Client {
            scratch,
            legend: Value::Null,
            server,
            replies,
            next_id: 0,
            texts: HashMap::new(),
            diagnostics: HashMap::new(),
        };
        let reply =
            client.request("initialize", json!({"processId": null, "rootUri": null, "capabilities": {}}));
        client.legend = reply["result"]["capabilities"]["semanticTokensProvider"]["legend"].clone();
        assert_eq!(reply["result"]["capabilities"]["hoverProvider"], true);
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.scratch.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn send_raw(&mut self, body: &str) {
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_raw(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    fn receive(&mut self) -> Value {
        let headers = self.replies.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        let length = headers.filter_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok()).last();
        let mut body = vec![0; length.expect("the server has stopped")];
        self.replies.read_exact(&mut body).unwrap();
        let message: Value = serde_json::from_slice(&body).unwrap();
        if let Some(uri) = message["params"]["uri"].as_str() {
            self.diagnostics.insert(uri.to_owned(), message["params"]["diagnostics"].clone());
        }
        message
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.next_id += 1;
        self.send_raw(
            &json!({"jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params}).to_string(),
        );
        loop {
            let message = self.receive();
            if message["id"] == self.next_id {
                return message;
            }
        }
    }

    /// Waits, and sends nothing, until a file shows this many diagnostics.
    pub fn await_diagnostics(&mut self, name: &str, count: usize) {
        while self.diagnostics.get(&self.uri(name)).map(|it| it.as_array().unwrap().len()) != Some(count) {
            self.receive();
        }
    }

    /// Opens a file with the text that it has on disk.
    pub fn open_saved(&mut self, name: &str) {
        self.open(name, &std::fs::read_to_string(self.scratch.path(name)).unwrap());
    }

    /// Applies the edits of a `WorkspaceEdit`, to open documents and to files, and gives the new texts in order.
    pub fn apply(&mut self, edit: &Value) -> Vec<String> {
        let mut texts = Vec::new();
        for (uri, edits) in edit["changes"].as_object().unwrap_or_else(|| panic!("{edit}")) {
            let name = uri.strip_prefix(&self.uri("")).unwrap();
            let saved = || std::fs::read_to_string(self.scratch.path(name)).unwrap();
            let mut text = self.texts.get(name).cloned().unwrap_or_else(saved);
            for edit in edits.as_array().unwrap().iter().rev() {
                let [start, end] = ["start", "end"].map(|end| offset(&text, &edit["range"][end]));
                text.replace_range(start..end, edit["newText"].as_str().unwrap());
            }
            if self.texts.contains_key(name) {
                self.rewrite(name, &text)
            } else {
                self.scratch.write(name, &text)
            }
            texts.push(text);
        }
        texts
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.to_owned(), text.to_owned());
        let document = json!({"uri": self.uri(name), "languageId": "sct", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// The position of the `^` in `marked`, which is otherwise a piece of the document.
    pub fn position(&self, name: &str, marked: &str) -> Value {
        let text = &self.texts[name];
        let before = &text[..text.find(&marked.replace('^', "")).expect(marked) + marked.find('^').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({"line": before.matches('\n').count(), "character": character})
    }

    /// Replaces the first `old` by an edit with a range.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let range = json!({"start": self.position(name, &format!("^{old}")), "end": self.position(name, &format!("{old}^"))});
        self.texts.insert(name.to_owned(), self.texts[name].replacen(old, new, 1));
        let (document, change) =
            (json!({"uri": self.uri(name), "version": 2}), json!({"range": range, "text": new}));
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// Replaces the whole text.
    pub fn rewrite(&mut self, name: &str, text: &str) {
        self.texts.insert(name.to_owned(), text.to_owned());
        let (document, change) = (json!({"uri": self.uri(name), "version": 2}), json!({"text": text}));
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    pub fn ask(&mut self, feature: &str, name: &str, marked: &str) -> Value {
        let whole = json!({"start": {"line": 0, "character": 0}, "end": {"line": 9999, "character": 0}});
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": self.position(name, marked), "range": whole});
        let reply = self.request(&format!("textDocument/{feature}"), params);
        reply.get("result").unwrap_or_else(|| panic!("{reply}")).clone()
    }

    /// The whole reply to a request at a place, with more parameters.
    pub fn ask_with(&mut self, feature: &str, name: &str, marked: &str, mut params: Value) -> Value {
        let position = self.position(name, marked);
        params["textDocument"] = json!({"uri": self.uri(name)});
        params["range"] = json!({"start": position, "end": position});
        params["position"] = position;
        self.request(&format!("textDocument/{feature}"), params)
    }

    /// What the editor shows for a file once the server has caught up.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        assert_eq!(self.request("no/such/method", json!({}))["error"]["code"], -32601);
        self.diagnostics[&self.uri(name)].as_array().unwrap().clone()
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|part| position[part].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(character).collect();
    start + String::from_utf16(&units).unwrap().len()
}

/// One string field of each item of a list.
pub fn each<'a>(items: &'a Value, field: &str) -> Vec<&'a str> {
    items.as_array().into_iter().flatten().map(|item| item[field].as_str().unwrap()).collect()
}

impl Drop for Client {
    fn drop(&mut self) {
        // Waiting closes the server's input, which ends it.
        self.server.wait().unwrap();
    }
}
