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
hover or a completion. Opening checks the whole file. In the second table, ten modules of 1,000 lines are open with
the main file that imports them. Figures are the median elapsed milliseconds.";

const LINES: usize = 2000;
const EDITS: usize = 20;
const MODULES: usize = 10;
const MODULE_LINES: usize = 1000;
const HOVER: &str = "textDocument/hover";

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

fn source(annotated: bool, lines: usize) -> String {
    let pieces = PART.split(['«', '»']).step_by(if annotated { 1 } else { 2 });
    let part: String = pieces.collect();
    let numbers = 0..lines / PART.lines().count();
    let calls: String = numbers.clone().map(|n| format!("println(report{n}([1])); ")).collect();
    numbers.map(|n| part.replace('N', &n.to_string())).collect::<String>()
        + &format!("fun main() = {{ {calls}}}")
}

struct Client {
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Client {
    /// Does some work with a server of its own.
    fn session<T>(bench: &Bench, work: impl FnOnce(&mut Client) -> Result<T>) -> Result<T> {
        let mut server = bench.setc().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) =
            server.stdin.take().zip(server.stdout.take()).ok_or("the server has no pipes")?;
        let mut client = Client { input, output: BufReader::new(output) };
        let outcome =
            client.request("initialize", json!({"capabilities": {}})).and_then(|()| work(&mut client));
        drop(client);
        server.wait()?;
        outcome
    }

    fn receive(&mut self) -> Result<Value> {
        Ok(serde_json::to_value(Message::read(&mut self.output)?.ok_or("the server stopped")?)?)
    }

    fn reply(&mut self, method: &str, params: Value) -> Result<Value> {
        Message::from(Request::new(0.into(), method.to_owned(), params)).write(&mut self.input)?;
        loop {
            let message = self.receive()?;
            if message["id"] == 0 {
                return Ok(message);
            }
        }
    }

    /// Sends a request, and waits for an answer that holds something.
    fn request(&mut self, method: &str, params: Value) -> Result<()> {
        let reply = self.reply(method, params)?;
        if reply["result"].is_null() { Err(format!("{method} gave {reply}").into()) } else { Ok(()) }
    }

    /// The server refuses an unknown request only when it has no work left.
    fn catch_up(&mut self) -> Result<()> {
        self.reply("$/nothing", json!({})).map(drop)
    }

    fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        Ok(Message::from(Notification::new(method.to_owned(), params)).write(&mut self.input)?)
    }

    /// Waits to hear that a document has no errors.
    fn await_check(&mut self, uri: &str) -> Result<()> {
        loop {
            let params = &self.receive()?["params"];
            if params["diagnostics"] != json!([]) {
                return Err(format!("the generated file does not check: {params}").into());
            }
            if params["uri"] == uri {
                return Ok(());
            }
        }
    }

    fn open(&mut self, uri: &str, text: &str) -> Result<()> {
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "version": 1, "text": text}}),
        )?;
        self.await_check(uri)
    }

    fn edit(&mut self, uri: &str, part: usize) -> Result<()> {
        // Before the `3.14` of an `areaN`.
        let place = json!({"line": part * PART.lines().count() + 5, "character": 18});
        let change = json!({"range": {"start": place, "end": place}, "text": "2.0 * "});
        let edit = json!({"textDocument": {"uri": uri, "version": 2}, "contentChanges": [change]});
        self.notify("textDocument/didChange", edit)?;
        self.await_check(uri)
    }

    /// Asks in the last `labelN` of a file of so many lines, after an `item.`.
    fn ask(&mut self, method: &str, uri: &str, lines: usize) -> Result<()> {
        self.request(
            method,
            json!({"textDocument": {"uri": uri}, "position": {"line": lines - 9, "character": 10}}),
        )
    }
}

fn milliseconds(action: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    action()?;
    Ok(start.elapsed().as_secs_f64() * 1000.0)
}

/// The median of each of the times that a round gives.
fn medians<const N: usize>(round: impl FnMut(usize) -> Result<[f64; N]>) -> Result<Vec<String>> {
    let mut rounds = (0..EDITS).map(round).collect::<Result<Vec<_>>>()?;
    let median = |column: usize| {
        rounds.sort_by(|a, b| a[column].total_cmp(&b[column]));
        figure(rounds[EDITS / 2][column])
    };
    Ok((0..N).map(median).collect())
}

fn uri_of(bench: &Bench, name: &str, text: &str) -> Result<String> {
    Ok(format!("file://{}", bench.write(name, text)?.display()))
}

fn measure(bench: &Bench, text: &str) -> Result<Vec<String>> {
    let uri = &uri_of(bench, "large.sct", text)?;
    Client::session(bench, |client| {
        medians(|part| {
            let whole = milliseconds(|| client.open(uri, text))?;
            client.catch_up()?;
            let mut edit = |request: Option<&str>| {
                milliseconds(|| {
                    client.edit(uri, part)?;
                    request.map_or(Ok(()), |method| client.ask(method, uri, LINES))
                })
            };
            Ok([edit(None)?, edit(Some(HOVER))?, edit(Some("textDocument/completion"))?, whole])
        })
    })
}

fn measure_program(bench: &Bench, annotated: bool) -> Result<Vec<String>> {
    let module = source(annotated, MODULE_LINES);
    let imports: String = (0..MODULES).map(|n| format!("import Part{n}\n")).collect();
    let uris =
        (0..MODULES).map(|n| uri_of(bench, &format!("part{n}.sct"), &module)).collect::<Result<Vec<_>>>()?;
    let main = uri_of(bench, "parts.sct", &imports)?;
    Client::session(bench, |client| {
        uris.iter().try_for_each(|uri| client.open(uri, &module))?;
        client.open(&main, &imports)?;
        medians(|round| {
            let uri = &uris[round % MODULES];
            client.catch_up()?;
            let own = milliseconds(|| client.edit(uri, round))?;
            let importer = own + milliseconds(|| client.await_check(&main))?;
            let saved = milliseconds(|| {
                client.notify("textDocument/didSave", json!({"textDocument": {"uri": uri}}))?;
                client.ask(HOVER, uri, MODULE_LINES)
            })?;
            Ok([own, importer, saved])
        })
    })
}

pub fn run(bench: &Bench) -> Result<Report> {
    let mut table = Table::new(["file", "diagnostics", "and hover", "and completion", "whole file"]);
    table.push("functions annotated", measure(bench, &source(true, LINES))?);
    table.push("no annotations", measure(bench, &source(false, LINES))?);
    let mut program =
        Table::new(["program", "a module's diagnostics", "and the main file's", "save and hover"]);
    program.push("functions annotated", measure_program(bench, true)?);
    program.push("no annotations", measure_program(bench, false)?);
    Ok(Report::new("The language server", METHOD, vec![table, program]))
}
