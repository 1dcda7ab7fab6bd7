#lang typed/racket/base
(require racket/fixnum racket/flonum racket/string)

(define (scramble [i : Fixnum]) : Fixnum (fxremainder (fx+ (fx* (fx* i i) 31) (fx* i 17)) 10007))

;; Racket's CPU clock counts whole milliseconds, so this is the finer elapsed time.
(define (report [id : Integer] [work : (-> Fixnum)]) : Void
  (work)
  (define start (current-inexact-milliseconds))
  (define total (work))
  (printf "~a ~a ~a\n" id (* (- (current-inexact-milliseconds) start) 1e6) total))

(define-type Base (U Fixnum Float String Boolean))

(define (make-base [k : Fixnum]) : Base
  (case (fxremainder k 4)
    [(0) k]
    [(1) (fl+ (->fl k) 0.5)]
    [(2) (number->string k)]
    [else (fx= (fxremainder k 3) 0)]))

(define (test-base [v : Base]) : Fixnum
  (cond [(fixnum? v) v] [(flonum? v) 2] [(string? v) 3] [else 5]))

(define-type Shape (U Circle Square Rect Line))
(struct Circle ([r : Fixnum]))
(struct Square ([side : Fixnum]))
(struct Rect ([w : Fixnum] [h : Fixnum]))
(struct Line ([length : Fixnum]))

(define (make-shape [k : Fixnum]) : Shape
  (case (fxremainder k 4) [(0) (Circle k)] [(1) (Square k)] [(2) (Rect k 2)] [else (Line k)]))

(define (test-shape [v : Shape]) : Fixnum
  (cond [(Circle? v) (fx+ (Circle-r v) 3)]
        [(Square? v) (fx+ (Square-side v) 4)]
        [(Rect? v) (fx+ (Rect-w v) (Rect-h v))]
        [else (Line-length v)]))

(define-type Amount Fixnum)

(define (make-amount [k : Fixnum]) : Amount k)

(define (test-amount [v : Amount]) : Fixnum
  (cond [(fx< v 0) 7] [(fx< v 1000) 1] [(fx< v 2500) 2] [(fx< v 5000) 3] [(fx< v 7500) 5] [else 7]))

(define-type Word String)

(define (make-word [k : Fixnum]) : Word
  (list-ref (string-split "if then else while match return let other") (fxremainder k 8)))

(define (test-word [v : Word]) : Fixnum
  (case v [("if") 1] [("then") 2] [("else") 3] [("while") 5] [("match") 7] [("return") 11] [("let") 13] [else 17]))

(define-type Nested (Pairof Base (Pairof Base Base)))

(define (make-nested [k : Fixnum]) : Nested
  (cons (make-base k) (cons (make-base (fxquotient k 4)) (make-base (fxquotient k 16)))))

(define (test-nested [v : Nested]) : Fixnum
  (cond [(fixnum? (car v)) (cond [(fixnum? (cadr v)) 1] [(string? (cddr v)) 2] [else 5])]
        [(and (string? (car v)) (boolean? (cadr v))) 3]
        [else 5]))

(define (ending-in [last : Any] [length : Integer]) : Any
  (build-list length (lambda ([i : Index]) : Any (if (= i (- length 1)) last i))))

(define (all-ints? [v : Any]) : Boolean
  (or (null? v) (and (pair? v) (fixnum? (car v)) (all-ints? (cdr v)))))


(struct Node ([left : Any] [label : Any] [right : Any]))

(define (tree [depth : Integer] [last : Any]) : Any
  (if (= depth 0) last (Node (tree (- depth 1) 'leaf) depth (tree (- depth 1) last))))

(define (tree? [v : Any]) : Boolean
  (or (eq? v 'leaf) (and (Node? v) (fixnum? (Node-label v)) (tree? (Node-left v)) (tree? (Node-right v)))))

(define (alternating [last : Any] [pairs : Integer]) : Any
  (for/fold ([items : (Listof Any) (list "key" last)]) ([i (in-range pairs)])
    (list* "key" i items)))

(define (all-pairs? [v : Any]) : Boolean
  (or (null? v)
      (and (pair? v) (string? (car v)) (pair? (cdr v)) (fixnum? (cadr v)) (all-pairs? (cddr v)))))
