// As x64.S, with the list's address in x0.

        mov     x19, x0
1:      ldr     x8, [x19]
        ldp     x1, x2, [x19, #16]
        ldp     x3, x4, [x19, #32]
        ldp     x5, x0, [x19, #48]
        ldr     x0, [x0]
        svc     #0
        str     x0, [x19, #56]
        add     x19, x19, #64
        b       1b
