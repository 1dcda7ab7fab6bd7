use std::fmt::Write;

#[derive(Clone, Copy, PartialEq)]
enum Token<'a> {
    Number(i64),
    Name(&'a str),
    Symbol(char),
}

enum Expr<'a> {
    Number(i64),
    Name(&'a str),
    Binary(char, Box<Expr<'a>>, Box<Expr<'a>>),
}

fn source(bytes: usize) -> String {
    let (mut text, mut seed) = (String::new(), 1_u64);
    while text.len() < bytes {
        seed = seed * 48271 % 2147483647;
        write!(text, "value{} = (width + {}) * item{}", seed % 1000, seed % 977, seed % 89).unwrap();
        text += if seed % 3 == 0 { " - 12 * (depth - 1);\n" } else { ";\n" };
    }
    text
}

fn tokenise(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut chars) = (Vec::new(), text.char_indices().peekable());
    while let Some((start, c)) = chars.next() {
        if c.is_ascii_digit() {
            let mut n = c as i64 - '0' as i64;
            while let Some((_, digit)) = chars.next_if(|next| next.1.is_ascii_digit()) {
                n = n * 10 + digit as i64 - '0' as i64;
            }
            tokens.push(Token::Number(n));
        } else if c.is_alphabetic() {
            while chars.next_if(|next| next.1.is_alphanumeric()).is_some() {}
            tokens.push(Token::Name(&text[start..chars.peek().map_or(text.len(), |next| next.0)]));
        } else if !c.is_whitespace() {
            tokens.push(Token::Symbol(c));
        }
    }
    tokens
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    fn advance(&mut self) -> Token<'a> {
        self.position += 1;
        self.tokens[self.position - 1]
    }

    fn expect(&mut self, symbol: char) {
        assert!(self.advance() == Token::Symbol(symbol), "expected {symbol}");
    }

    fn atom(&mut self) -> Expr<'a> {
        match self.advance() {
            Token::Number(n) => Expr::Number(n),
            Token::Name(name) => Expr::Name(name),
            Token::Symbol('(') => {
                let inner = self.sum();
                self.expect(')');
                inner
            }
            Token::Symbol(c) => panic!("unexpected {c}"),
        }
    }

    fn product(&mut self) -> Expr<'a> {
        let mut left = self.atom();
        while self.peek() == Token::Symbol('*') {
            self.advance();
            left = Expr::Binary('*', Box::new(left), Box::new(self.atom()));
        }
        left
    }

    fn sum(&mut self) -> Expr<'a> {
        let mut left = self.product();
        while let Token::Symbol(operator @ ('+' | '-')) = self.peek() {
            self.advance();
            left = Expr::Binary(operator, Box::new(left), Box::new(self.product()));
        }
        left
    }
}

fn statements(tokens: Vec<Token>) -> Vec<(Expr, Expr)> {
    let (mut parser, mut parsed) = (Parser { tokens, position: 0 }, Vec::new());
    while parser.position < parser.tokens.len() {
        let target = parser.atom();
        parser.expect('=');
        parsed.push((target, parser.sum()));
        parser.expect(';');
    }
    parsed
}

fn value(expr: &Expr) -> i64 {
    match expr {
        Expr::Number(n) => *n,
        Expr::Name(name) => name.len() as i64,
        Expr::Binary('+', left, right) => value(left) + value(right),
        Expr::Binary('-', left, right) => value(left) - value(right),
        Expr::Binary(_, left, right) => value(left) * value(right),
    }
}

fn main() {
    let text = source(20_000_000);
    let parsed = statements(tokenise(&text));
    let total: i64 = parsed.iter().map(|(target, expr)| value(target) + value(expr)).sum();
    println!("{} {total}", parsed.len());
}
