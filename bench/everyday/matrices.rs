type Matrix = Vec<Vec<f64>>;

fn matrix(n: usize, item: impl Fn(usize, usize) -> f64) -> Matrix {
    (0..n).map(|i| (0..n).map(|j| item(i, j)).collect()).collect()
}

fn by_dot_products(a: &Matrix, b: &Matrix, n: usize) -> Matrix {
    matrix(n, |i, j| a[i].iter().zip(b).fold(0.0, |sum, (x, row)| sum + x * row[j]))
}

fn by_rows(a: &Matrix, b: &Matrix, n: usize) -> Matrix {
    let mut c = vec![vec![0.0; n]; n];
    for (target, factors) in c.iter_mut().zip(a) {
        for (factor, source) in factors.iter().zip(b) {
            for (sum, x) in target.iter_mut().zip(source) {
                *sum += factor * x;
            }
        }
    }
    c
}

fn trace(m: &Matrix) -> f64 {
    m.iter().enumerate().fold(0.0, |sum, (i, row)| sum + row[i])
}

fn main() {
    let n = 500;
    let a = matrix(n, |i, j| (i * j % 7) as f64 / 8.0);
    let b = matrix(n, |i, j| (((i + 2 * j) % 5) as f64 - 2.0) / 4.0);
    let mut product = by_dot_products(&a, &b, n);
    for _ in 0..4 {
        println!("{:.3}", trace(&product));
        product = by_rows(&product, &b, n);
    }
    println!("{:.3}", trace(&product));
}
