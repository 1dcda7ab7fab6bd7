#lang typed/racket/base
(require racket/fixnum racket/match)

(define-type Expr (U Const Local Add Sub Less Branch Lambda Call))
(struct Const ([n : Fixnum]))
(struct Local ([index : Fixnum]))
(struct Add ([a : Expr] [b : Expr]))
(struct Sub ([a : Expr] [b : Expr]))
(struct Less ([a : Expr] [b : Expr]))
(struct Branch ([test : Expr] [yes : Expr] [no : Expr]))
(struct Lambda ([body : Expr]))
(struct Call ([callee : Expr] [argument : Expr]))

(define-type Value (U Fixnum Boolean Closure))
(struct Closure ([body : Expr] [captured : (Listof Value)]))

(define (lookup [env : (Listof Value)] [index : Fixnum]) : Value
  (cond [(null? env) (error "unbound variable")]
        [(fx= index 0) (car env)]
        [else (lookup (cdr env) (fx- index 1))]))

(define (number [value : Value]) : Fixnum
  (if (fixnum? value) value (error "not a number")))

(define (evaluate [e : Expr] [env : (Listof Value)]) : Value
  (match e
    [(Const n) n]
    [(Local index) (lookup env index)]
    [(Add a b) (fx+ (number (evaluate a env)) (number (evaluate b env)))]
    [(Sub a b) (fx- (number (evaluate a env)) (number (evaluate b env)))]
    [(Less a b) (fx< (number (evaluate a env)) (number (evaluate b env)))]
    [(Branch test yes no) (if (evaluate test env) (evaluate yes env) (evaluate no env))]
    [(Lambda body) (Closure body env)]
    [(Call callee argument)
     (define f (evaluate callee env))
     (if (Closure? f)
         (evaluate (Closure-body f) (cons (evaluate argument env) (cons f (Closure-captured f))))
         (error "not a function"))]))

(define (recur [less : Fixnum]) : Expr (Call (Local 1) (Sub (Local 0) (Const less))))

(define fib : Expr (Lambda (Branch (Less (Local 0) (Const 2)) (Local 0) (Add (recur 1) (recur 2)))))
(displayln (number (evaluate (Call fib (Const 33)) '())))
