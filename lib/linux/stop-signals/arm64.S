// As x64.S.

        mov     w9, w0
        sub     sp, sp, #32
        ldr     x0, timer
        mov     x1, sp
        mov     x8, #108                // timer_gettime
        svc     #0
        adr     x2, first
        ldr     x10, [sp]
        cbz     x10, 1f
        ldr     x10, [sp, #16]
        ldr     x11, [x2, #16]
        adr     x2, echo
        cmp     x10, x11
        b.ge    1f
        mov     w0, w9
        adr     x1, default
        mov     x2, #0
        mov     x3, #8
        mov     x8, #134                // rt_sigaction
        svc     #0
        adr     x2, last
1:      ldr     x0, timer
        mov     x1, #0
        mov     x3, #0
        mov     x8, #110                // timer_settime
        svc     #0
        add     sp, sp, #32
        mov     w0, w9
        ldr     x16, replaced
        br      x16

        .balign 8
timer:
        .set    replaced, timer + 8
        .set    first, timer + 16
        .set    echo, timer + 48
        .set    last, timer + 80
        .set    default, timer + 112
