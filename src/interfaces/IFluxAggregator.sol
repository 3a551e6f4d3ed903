// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";

/// @notice Is called with each new answer, with 300,000 to 500,000 gas. It cannot block or change the answer.
interface IAnswerValidator {
    function validate(uint256 previousRoundId, int256 previousAnswer, uint256 roundId, int256 answer)
        external
        returns (bool);
}

/// @title IFluxAggregator
/// @notice A feed whose answer is the median of what its oracles submit, round by round.
/// @dev The functions and events are those of Chainlink's FluxAggregator; the errors and `ValidationFailed` are our
/// own. Reading a round that has no answer still reverts with "No data present", which tools look for.
interface IFluxAggregator is AggregatorV2V3Interface {
    event AvailableFundsUpdated(uint256 indexed amount);
    event OracleAdminUpdated(address indexed oracle, address indexed newAdmin);
    event OracleAdminUpdateRequested(address indexed oracle, address admin, address newAdmin);
    event OraclePermissionsUpdated(address indexed oracle, bool indexed whitelisted);
    event RequesterPermissionsSet(address indexed requester, bool authorized, uint32 delay);
    event RoundDetailsUpdated(
        uint128 indexed paymentAmount,
        uint32 indexed minSubmissionCount,
        uint32 indexed maxSubmissionCount,
        uint32 restartDelay,
        uint32 timeout
    );
    event SubmissionReceived(int256 indexed submission, uint32 indexed round, address indexed oracle);
    /// @notice The validator reverted or ran out of gas. The answer was still recorded.
    event ValidationFailed(address indexed validator, uint32 indexed roundId);
    event ValidatorUpdated(address indexed previous, address indexed current);

    error InvalidSubmissionBounds(int256 minSubmissionValue, int256 maxSubmissionValue);
    error TimeoutTooLong(uint32 timeout);
    error NotAContract(address account);
    error NoPaymentToken();
    error InvalidSubmissionCounts(uint32 minSubmissions, uint32 maxSubmissions, uint256 oracleCount);
    error RestartDelayTooLong(uint32 restartDelay, uint256 oracleCount);
    error ReserveNotCovered(uint256 available, uint256 reserve);

    error AdminCountMismatch(uint256 oracleCount, uint256 adminCount);
    error TooManyOracles(uint256 count, uint256 limit);
    error OracleAlreadyEnabled(address oracle);
    error OracleNotEnabled(address oracle);
    error InvalidAdmin(address oracle, address admin, address presentAdmin);
    error NotAdmin(address caller, address admin);
    error NotPendingAdmin(address caller, address pendingAdmin);

    error SubmissionOutOfRange(int256 submission, int256 minSubmissionValue, int256 maxSubmissionValue);
    error OracleNotInRound(address oracle, uint32 roundId, uint32 firstRound, uint32 lastRound);
    error AlreadyReported(uint32 roundId, uint32 lastReportedRound);
    error RoundNotReportable(uint256 roundId, uint32 reportingRoundId);
    error RoundStillOpen(uint32 roundId);
    error RoundClosed(uint32 roundId);
    error MustWaitToStartRound(uint32 roundId, uint256 earliestRoundId);
    error NotRequester(address caller);
    error ValidatorOutOfGas(uint256 gasLeft, uint256 gasNeeded);
    error OffChainOnly();
    error UnexpectedTransferData();

    error FundsExhausted(uint256 available, uint256 payment);
    error AmountExceedsWithdrawable(uint256 amount, uint256 withdrawable);
    error BalanceBelowOwed(uint256 balance, uint256 owed);

    /// @notice Submits an oracle's value for a round, and pays the oracle. Submitting to the next round starts it.
    /// @dev Once the minimum count is reached, each submission sets the answer to the median so far. The previous round
    /// accepts late submissions until the current one has an answer. No round accepts any after its timeout.
    function submit(uint256 roundId, int256 submission) external;

    /// @notice Starts a round, if the current one has an answer or has closed. Only a requester may call it.
    function requestNewRound() external returns (uint80 roundId);

    /// @notice Removes oracles, then adds others, and sets the counts for future rounds. Only the owner may call it.
    /// @dev An added oracle starts with the next round. A removal takes effect at once: it closes the rounds that may
    /// contain the oracle's submission, and a round that the remaining oracles cannot answer.
    /// @param addedAdmins Who may withdraw each added oracle's pay. An oracle that had an admin keeps it.
    function changeOracles(
        address[] calldata removed,
        address[] calldata added,
        address[] calldata addedAdmins,
        uint32 minSubmissions,
        uint32 maxSubmissions,
        uint32 restartDelay
    ) external;

    /// @notice Sets the terms of rounds that have not started. Only the owner may call it.
    /// @param paymentAmount What each submission earns. The funds must cover two rounds of every oracle.
    /// @param minSubmissions How many submissions give an answer.
    /// @param maxSubmissions How many submissions close a round.
    /// @param restartDelay How many rounds an oracle must wait after starting one before it may start another.
    /// @param timeout How many seconds a round accepts submissions. Zero means no limit, and each answer then gets its
    /// round's start time.
    function updateFutureRounds(
        uint128 paymentAmount,
        uint32 minSubmissions,
        uint32 maxSubmissions,
        uint32 restartDelay,
        uint32 timeout
    ) external;

    /// @notice Grants or revokes an account's right to start rounds, `delay` rounds apart. Only the owner may call it.
    /// @dev It does nothing if `authorized` is unchanged: to change a delay, revoke and grant again.
    function setRequesterPermissions(address requester, bool authorized, uint32 delay) external;

    /// @notice Sets the `IAnswerValidator`, or none with the zero address. Only the owner may call it.
    function setValidator(address newValidator) external;

    /// @notice Offers an oracle's admin role to another account. Only its admin may call it.
    function transferAdmin(address oracle, address newAdmin) external;

    /// @notice Accepts the admin role that was offered to the caller.
    function acceptAdmin(address oracle) external;

    /// @notice Withdraws pay that an oracle has earned. Only its admin may call it.
    function withdrawPayment(address oracle, address recipient, uint256 amount) external;

    /// @notice Withdraws funds above the reserve of two rounds. Only the owner may call it.
    function withdrawFunds(address recipient, uint256 amount) external;

    /// @notice Counts the tokens that were sent with a plain transfer.
    function updateAvailableFunds() external;

    /// @notice Counts the tokens that were sent with ERC-677's `transferAndCall`. `data` must be empty.
    function onTokenTransfer(address sender, uint256 amount, bytes calldata data) external;

    /// @notice What a node needs to know before it submits. Contracts may not call it.
    /// @param queriedRoundId A round, or zero for the round that the oracle should submit to.
    /// @return eligibleToSubmit Whether the round rules allow it. It does not look at the funds.
    /// @return roundId The round that the other values describe.
    /// @return latestSubmission The oracle's own last value, in any round.
    /// @return startedAt Zero if the round has not started.
    /// @return timeout Zero if the round has not started, or has closed.
    /// @return availableFunds As `availableFunds()`.
    /// @return oracleCount As `oracleCount()`.
    /// @return paymentAmount What a submission to it earns: zero once it has closed.
    function oracleRoundState(address oracle, uint32 queriedRoundId)
        external
        view
        returns (
            bool eligibleToSubmit,
            uint32 roundId,
            int256 latestSubmission,
            uint64 startedAt,
            uint64 timeout,
            uint128 availableFunds,
            uint8 oracleCount,
            uint128 paymentAmount
        );

    /// @notice The tokens that no oracle has earned yet.
    function availableFunds() external view returns (uint128);

    /// @notice The tokens that oracles have earned and not withdrawn.
    function allocatedFunds() external view returns (uint128);

    /// @notice The token that oracles are paid in, or the zero address for a feed that pays nothing.
    function linkToken() external view returns (address);

    function withdrawablePayment(address oracle) external view returns (uint256);
    function getAdmin(address oracle) external view returns (address);
    function getOracles() external view returns (address[] memory);
    function oracleCount() external view returns (uint8);
    function validator() external view returns (address);
    function paymentAmount() external view returns (uint128);
    function minSubmissionCount() external view returns (uint32);
    function maxSubmissionCount() external view returns (uint32);
    function restartDelay() external view returns (uint32);
    function timeout() external view returns (uint32);
    function minSubmissionValue() external view returns (int256);
    function maxSubmissionValue() external view returns (int256);
}
