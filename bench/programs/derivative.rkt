#lang typed/racket/base
(require racket/fixnum)

(define-type Expr (U Fixnum Symbol Add Mul Pow Ln))
(struct Add ([a : Expr] [b : Expr]))
(struct Mul ([a : Expr] [b : Expr]))
(struct Pow ([a : Expr] [n : Fixnum]))
(struct Ln ([a : Expr]))

(define (add [a : Expr] [b : Expr]) : Expr
  (cond [(and (fixnum? a) (fixnum? b)) (fx+ a b)]
        [(eq? a 0) b]
        [(eq? b 0) a]
        [else (Add a b)]))

(define (mul [a : Expr] [b : Expr]) : Expr
  (cond [(and (fixnum? a) (fixnum? b)) (fx* a b)]
        [(or (eq? a 0) (eq? b 0)) 0]
        [(eq? a 1) b]
        [(eq? b 1) a]
        [else (Mul a b)]))

(define (pow [a : Expr] [n : Fixnum]) : Expr
  (cond [(fx= n 0) 1] [(fx= n 1) a] [else (Pow a n)]))

(define (derive [e : Expr] [x : Symbol]) : Expr
  (cond [(fixnum? e) 0]
        [(symbol? e) (if (eq? e x) 1 0)]
        [(Add? e) (add (derive (Add-a e) x) (derive (Add-b e) x))]
        [(Mul? e) (add (mul (Mul-a e) (derive (Mul-b e) x)) (mul (derive (Mul-a e) x) (Mul-b e)))]
        [(Pow? e) (mul (mul (Pow-n e) (pow (Pow-a e) (fx- (Pow-n e) 1))) (derive (Pow-a e) x))]
        [else (mul (derive (Ln-a e) x) (pow (Ln-a e) -1))]))

(define (size [e : Expr]) : Fixnum
  (cond [(or (fixnum? e) (symbol? e)) 1]
        [(Add? e) (fx+ 1 (fx+ (size (Add-a e)) (size (Add-b e))))]
        [(Mul? e) (fx+ 1 (fx+ (size (Mul-a e)) (size (Mul-b e))))]
        [(Pow? e) (fx+ 1 (size (Pow-a e)))]
        [else (fx+ 1 (size (Ln-a e)))]))

(displayln
 (for/sum : Integer ([round (in-range 1 2001)])
   (size (for/fold ([e : Expr (Mul (Pow (Add 'x (assert round fixnum?)) 3) (Ln (Add (Mul 'x 'x) 'y)))])
                   ([_ (in-range 7)])
           (derive e 'x)))))
