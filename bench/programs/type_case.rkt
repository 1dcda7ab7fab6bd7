#lang typed/racket/base
(require racket/fixnum racket/flonum)

(define-type Mixed (U Fixnum Float String Boolean Both (Listof Mixed)))
(struct Both ([left : Mixed] [right : Mixed]))

(define (next [seed : Fixnum]) : Fixnum (fxremainder (fx* seed 48271) 2147483647))

(define (build [depth : Fixnum] [seed : Fixnum]) : Mixed
  (define a (next seed))
  (define b (next (fx+ a 1)))
  (define below (fx- depth 1))
  (cond [(fx= depth 0)
         (case (fxremainder a 4)
           [(0) (fxremainder a 100)]
           [(1) (->fl (fxremainder a 100))]
           [(2) (make-string (fxremainder a 7) #\x)]
           [else (fx= (fxremainder a 3) 0)])]
        [(even? a) (Both (build below a) (build below b))]
        [else (list (build below a) (build below b) (build below (next (fx+ b 1))))]))

(define (weigh [value : Mixed]) : Fixnum
  (cond [(fixnum? value) value]
        [(flonum? value) (if (fl> value 50.0) 2 1)]
        [(string? value) (string-length value)]
        [(boolean? value) (if value 1 0)]
        [(Both? value) (fx+ (weigh (Both-left value)) (weigh (Both-right value)))]
        [else (weigh-all value 0)]))

(define (weigh-all [items : (Listof Mixed)] [total : Fixnum]) : Fixnum
  (if (null? items) total (weigh-all (cdr items) (fx+ total (weigh (car items))))))

(define trees : (Vectorof Mixed) (build-vector 8 (lambda ([i : Index]) (build 9 (fx+ i 1)))))
(displayln (for/sum : Integer ([round (in-range 6000)]) (weigh (vector-ref trees (remainder round 8)))))
