# A signal handler that sets a timer, and then goes on to the handler that it replaced. The timer sends the same signal.
# The first signal starts the timer. One that comes while the timer is still in its first second is an echo of that, and
# shortens it. Any other, such as the timer's own, puts the default action back and has the timer fire at once.
#
# index.ts puts the data after the code. code.ts holds the code's bytes, and the test beside this file prints new ones.

        endbr64
        push    %rdi
        sub     $32, %rsp
        mov     timer(%rip), %rdi
        mov     %rsp, %rsi
        mov     $224, %eax              # timer_gettime
        syscall
        lea     first(%rip), %rdx
        cmpq    $0, (%rsp)              # Only a timer that was set has an interval.
        je      1f
        mov     16(%rdx), %rax
        lea     echo(%rip), %rdx
        cmp     %rax, 16(%rsp)
        jge     1f
        mov     32(%rsp), %edi
        lea     default(%rip), %rsi
        xor     %edx, %edx
        mov     $8, %r10d
        mov     $13, %eax               # rt_sigaction
        syscall
        lea     last(%rip), %rdx
1:      mov     timer(%rip), %rdi
        xor     %esi, %esi
        xor     %r10d, %r10d
        mov     $223, %eax              # timer_settime
        syscall
        add     $32, %rsp
        pop     %rdi
        jmp     *replaced(%rip)

        .balign 8
timer:
        .set    replaced, timer + 8
        .set    first, timer + 16
        .set    echo, timer + 48
        .set    last, timer + 80
        .set    default, timer + 112
