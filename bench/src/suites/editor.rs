//! How long the language server takes to answer in a large file.

use std::io::BufReader;
use std::process::{ChildStdin, ChildStdout, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
A client opens a generated file of 2,000 lines in `setc lsp`, then 20 times makes an edit and waits for the
answer: new diagnostics, or those and then a hover or a completion. Every edit checks the whole file again.
Figures are the median elapsed milliseconds.";

const LINES: usize = 2000;
const EDITS: usize = 20;
const URI: &str = "file:///large.sct";

/// Twenty lines of ordinary code, in which `N` stands for a number and `«…»` marks annotations.
const PART: &str = r#"type ShapeN = #circle(Float) | #rect(Float, Float) | #group(List(ShapeN))

/// The area of a shape.
fun areaN(shape«: ShapeN»)«: Float» =
  match shape {
    #circle(r) => 3.14 * r * r,
    #rect(w, h) => w * h + 0.0,
    #group(parts) => List.fold(parts, 0.0, fun(sum, part) => sum + areaN(part)),
  }

fun labelN(item«: {id: Int | String, weight: Int}»)«: String» =
  if item.id is String then item.id ++ "!" else "number ${item.id + item.weight}"

fun reportN(ids«: List(Int)»)«: String» = {
  var total = N;
  let labels = ids |> List.map(fun(id) => labelN({id = id, weight = 2}));
  for label in labels { total := total + String.length(label) }
  "${total} ${areaN(#rect(1.0, 2.0))}"
}

"#;

fn source(annotated: bool) -> String {
    let pieces = PART.split(['«', '»']).step_by(if annotated { 1 } else { 2 });
    let part: String = pieces.collect();
    (0..LINES / PART.lines().count()).map(|n| part.replace('N', &n.to_string())).collect()
}

struct Client {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    /// Sends a request, and waits for an answer that holds something.
    fn request(&mut self, method: &str, params: Value) -> Result<()> {
        let reply =
            serde_json::to_value(self.exchange(Request::new(0.into(), method.to_owned(), params).into())?)?;
        if reply["result"].is_null() { Err(format!("{method} gave {reply}").into()) } else { Ok(()) }
    }

    fn exchange(&mut self, message: Message) -> Result<Message> {
        message.write(&mut self.input)?;
        Ok(Message::read(&mut self.output)?.ok_or("the server stopped")?)
    }

    /// Sends a notification about the document, and waits to hear that it has no errors.
    fn update(&mut self, method: &str, params: Value) -> Result<()> {
        match self.exchange(Notification::new(method.to_owned(), params).into())? {
            Message::Notification(reply) if reply.params["diagnostics"] == json!([]) => Ok(()),
            reply => Err(format!("the generated file does not check: {reply:?}").into()),
        }
    }

    fn median_milliseconds(&mut self, request: Option<&str>) -> Result<f64> {
        // In the last `labelN`, after an `item.`.
        let cursor = json!({"textDocument": {"uri": URI}, "position": {"line": LINES - 9, "character": 10}});
        let place = json!({"line": 1, "character": 0});
        let change = json!({"range": {"start": place, "end": place}, "text": " "});
        let edit = json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change]});
        let mut times = Vec::new();
        for _ in 0..EDITS {
            let start = Instant::now();
            self.update("textDocument/didChange", edit.clone())?;
            request.map(|method| self.request(method, cursor.clone())).transpose()?;
            times.push(start.elapsed().as_secs_f64() * 1000.0);
        }
        times.sort_by(f64::total_cmp);
        Ok(times[EDITS / 2])
    }
}

fn measure(bench: &Bench, text: &str) -> Result<Vec<String>> {
    let mut server = bench.setc().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (input, output) = server.stdin.take().zip(server.stdout.take()).ok_or("the server has no pipes")?;
    let mut client = Client { input, output: BufReader::new(output) };
    client.request("initialize", json!({"capabilities": {}}))?;
    client
        .update("textDocument/didOpen", json!({"textDocument": {"uri": URI, "version": 1, "text": text}}))?;
    let requests = [None, Some("textDocument/hover"), Some("textDocument/completion")];
    let figures =
        requests.into_iter().map(|request| client.median_milliseconds(request).map(figure)).collect();
    drop(client);
    server.wait()?;
    figures
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut table = Table::new(["file", "diagnostics", "and hover", "and completion"]);
    table.push("functions annotated", measure(bench, &source(true))?);
    table.push("no annotations", measure(bench, &source(false))?);
    Ok(Report::new("The language server", METHOD, vec![table]))
}
