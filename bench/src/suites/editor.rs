//! How long the language server takes to answer in a large file.

use std::io::BufReader;
use std::process::{ChildStdin, ChildStdout, Stdio};
use std::time::Instant;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::report::{Table, figure};
use crate::{Bench, Report, Result};

const METHOD: &str = "\
A client opens a generated file of 2,000 lines in `setc lsp`, in which `main` calls on every part. Then 20 times it
edits the body of a function, a new one each time, and waits for the answer: new diagnostics, or those and then a
hover or a completion. Opening or saving checks the whole file. Figures are the median elapsed milliseconds.";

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
    let numbers = 0..LINES / PART.lines().count();
    let calls: String = numbers.clone().map(|n| format!("println(report{n}([1])); ")).collect();
    numbers.map(|n| part.replace('N', &n.to_string())).collect::<String>()
        + &format!("fun main() = {{ {calls}}}")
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

    fn edit(&mut self, part: usize, request: Option<&str>) -> Result<()> {
        // Before the `3.14` of an `areaN`.
        let place = json!({"line": part * PART.lines().count() + 5, "character": 18});
        let change = json!({"range": {"start": place, "end": place}, "text": "2.0 * "});
        let edit = json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change]});
        self.update("textDocument/didChange", edit)?;
        // In the last `labelN`, after an `item.`.
        let cursor = json!({"textDocument": {"uri": URI}, "position": {"line": LINES - 9, "character": 10}});
        request.map_or(Ok(()), |method| self.request(method, cursor))
    }
}

fn median_milliseconds(mut action: impl FnMut(usize) -> Result<()>) -> Result<String> {
    let mut times = Vec::new();
    for round in 0..EDITS {
        let start = Instant::now();
        action(round)?;
        times.push(start.elapsed().as_secs_f64() * 1000.0);
    }
    times.sort_by(f64::total_cmp);
    Ok(figure(times[EDITS / 2]))
}

fn measure(bench: &Bench, text: &str) -> Result<Vec<String>> {
    let mut server = bench.setc().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (input, output) = server.stdin.take().zip(server.stdout.take()).ok_or("the server has no pipes")?;
    let mut client = Client { input, output: BufReader::new(output) };
    client.request("initialize", json!({"capabilities": {}}))?;
    client
        .update("textDocument/didOpen", json!({"textDocument": {"uri": URI, "version": 1, "text": text}}))?;
    let requests = [None, Some("textDocument/hover"), Some("textDocument/completion")];
    let mut figures = Vec::new();
    for request in requests {
        figures.push(median_milliseconds(|part| client.edit(part, request))?);
    }
    let saved = json!({"textDocument": {"uri": URI}});
    figures.push(median_milliseconds(|_| client.update("textDocument/didSave", saved.clone()))?);
    drop(client);
    server.wait()?;
    Ok(figures)
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut table = Table::new(["file", "diagnostics", "and hover", "and completion", "whole file"]);
    table.push("functions annotated", measure(bench, &source(true))?);
    table.push("no annotations", measure(bench, &source(false))?);
    Ok(Report::new("The language server", METHOD, vec![table]))
}
